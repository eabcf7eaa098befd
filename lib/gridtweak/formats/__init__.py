"""Readers and writers: from the files that people have to a Grid.

Start at `cases`, whose `load_case` picks a reader by the file's extension. Each format has a folder:

    matpower/     .m and .mat
    psse/         .raw
    pandapower/   a network in memory, or .json
    pypsa/        a network in memory, .nc, or a folder of CSV files
    tables/       our own two tables, as CSV or .xlsx; also `save_case`

The readers share these:

    report    `Report`, which notes what a reader assumes and refuses what it cannot use
    fields    `Fields`, in which a reader declares what it knows. `Report` notes all the rest.
    foreign   the formats that we recognize and do not read, with how to convert each
    text      a file's bytes as text
    extras    the optional libraries
    units     loads and generating units, summed into the bus table
    costs     cost curves as offers
    names     buses and lines by the names that their file gave them, for reports
    ratings   which of a line's ratings is its limit, and which its normal one

`folder` replaces several files as one step, for `save_case` and for publishing.
"""
