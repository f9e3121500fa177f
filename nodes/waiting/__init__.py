"""`async def` handlers. A Python frame cannot be stored, so one that waits is kept as plain data.

When a network is built, each function is turned into two that never suspend: `flattening` gives
each `await` a statement of its own, `liveness` finds the locals that each wait needs, and
`resumable` compiles the function that begins and the one that resumes. In a run, `waits` keeps the
locals in the node's timers, and `sharing` sees that they still mean what they do in Python.
"""
