"""PSS/E `.raw` files of revisions 29 to 35. Start at `convert`.

convert       the steps from a file to a grid
sections      the file's text, split into sections of records
header        the revision, and the titles
splitting     one line, split into fields
layouts       the fields of each kind of line, and which of them are read
records       one record, with its fields by name
case          the records, and the grid as far as it has been built
injections    loads, shunts and generators
branches      branches and switching devices
transformers  transformers of two and of three windings
transfers     DC lines and series FACTS devices
assumptions   the text of each note

Names in capitals, such as PT and WINDV, are PSS/E's own names for its fields.
"""
