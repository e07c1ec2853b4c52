"""One module for each page. Streamlit would run a folder named `pages` by itself."""
