"""Tables in which each variable has values of its own.

They serve GSM networks, and graphs and other networks under side conditions or in a replan.
"""
