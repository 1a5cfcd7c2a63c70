"""What a program written for one surface would miss in another.

A surface maps each name to its facts, which are words of three kinds:

    !x      x is required. This may go, but must not be new.
    x>Y     x is the document Y. It may be renamed, as long as its own facts hold.
    others  something that a program may use. It must stay.
"""


def losses(released, present):
    """One sentence for each loss."""
    linked = {word.partition(">")[2] for facts in released.values() for word in facts.split()}
    found = []
    for name in released:
        if name in linked:
            continue
        found += _losses(released, present, name, name) if name in present else [f"{name} is gone"]
    return list(dict.fromkeys(found))


def _losses(released, present, old_name, new_name):
    old, new = released[old_name].split(), present[new_name].split()
    found = [f"{old_name} now requires {w[1:]}" for w in new if w[0] == "!" and w not in old]
    for word in old:
        field, is_link, document = word.partition(">")
        if is_link:
            heirs = [w.partition(">")[2] for w in new if w.startswith(f"{field}>")]
            tries = [_losses(released, present, document, heir) for heir in heirs]
            found += min(tries, key=len, default=[f"{old_name} lost {field}"])
        elif word[0] != "!" and not _with_wider(word) & set(new):
            found.append(f"{old_name} lost {word}")
    return found


def _with_wider(word):
    """A fact, and those that take in all that it does."""
    field, _, value = word.partition("=")
    if value:
        return {word, f"{field}:string", f"{field}:any"}
    field, _, kind = word.partition(":")
    return {word, f"{field}:any", *([f"{field}:number"] if kind == "integer" else [])}
