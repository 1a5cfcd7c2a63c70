"""Tables of results, held as columns of text.

`saved` reads files, with `parquet`'s help, and `records` takes Python's tables. Both give a
`Table`, which knows nothing of the job but the columns that it wants. `presets` knows some programs
by their headers, `mends` words the setting that a refusal asks for, and `layout` writes the runs to
make.
"""
