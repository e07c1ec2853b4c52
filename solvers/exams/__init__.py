"""The solvers of exam timetabling."""
