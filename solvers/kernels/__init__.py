"""The compiled parts of the solvers: tables, vector code, random numbers and the compiler."""
