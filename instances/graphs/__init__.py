"""Code for edges and cliques that several problems share."""
