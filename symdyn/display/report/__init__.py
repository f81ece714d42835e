"""A model's analysis as a document for a paper.

`findings` derives everything, and `worked_conditions` the steps behind each stability condition. `sections` and
`derivation` put them into the blocks of a `document`, which `html_report` and `latex_report` write out.
"""
