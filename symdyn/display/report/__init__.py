"""A model's analysis as a document for a paper.

`findings` derives everything, `working` the steps behind each stability condition, and `sections` and `derivation`
put them into the blocks of a `document`, which `html` and `latex` write out.
"""
