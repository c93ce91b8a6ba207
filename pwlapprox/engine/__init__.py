"""The loop that tiles a range with certified pieces, and the pass that draws lines over them."""
