// What sets a kind of job apart. Pages ask here, and know no procedure or claim by name.

/** Its replications are rows of a table of results, so only a longer table takes it further. */
export const isFromTable = (status) => status.procedure === "table";

/** Every design gets intervals. None leads, and none leaves. */
export const isComparison = (status) => status.kind === "comparison";

/** Its guarantee is a gap that it has measured, so the answer means little without that. */
export const reportsAGap = (guarantee) => guarantee.claim === "within_gap";
