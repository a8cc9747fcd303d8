"""Two faster twins of general samplers. Each gives only exit times, and only in a narrow scope.

`lockstep` stands in for Gillespie's algorithm, and `rounds` for last passage. They are kept because
the paper's figures spend nearly all their time in them. A new rule or observable need not touch
them: whatever their scopes do not list goes to the general samplers.
"""
