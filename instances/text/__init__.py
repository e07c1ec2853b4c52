"""Files as people save them: packed, encoded, in rows. It knows no problem."""
