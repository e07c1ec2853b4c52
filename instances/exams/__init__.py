"""Exam timetabling, with the proximity cost of Carter, Laporte and Lee (1996)."""
