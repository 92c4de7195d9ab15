"""The assignment of channels to a project's links.

``options`` lists what each link may take, and ``halves`` decides which ends send high. ``prices``
turns the study's couplings into the cost of any two options, which ``solver`` minimizes without
knowing of radio. ``assign`` checks the outcome by the full study, and ``findings`` judges it.
"""
