"""The cheapest survey that is good enough.

A `question` is put to some `candidates`. The `search` draws their fits by `sampling`, makes a
`forecast` of each at every size, and puts the most promising to a `check` at its own size. A
scenario that is the fit to a `pilot` is allowed its sampling error. What the plan finds is `stored`
in a folder, from which the `page` is made.
"""
