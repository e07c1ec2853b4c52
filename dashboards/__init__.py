"""Streamlit pages and charts, which draw what `harness` computes. Nothing here is public."""
