"""The rules that find each claim's cost in a table, be it a file's or the user's own DataFrame.

`costs.claim_costs` applies them. They need pandas, so they are imported only when they are used.
"""
