"""Users' own solvers: Python functions, variable and value rules, and programs.

Describing one reads its files and runs none of them. They run only in a process of their own.
"""
