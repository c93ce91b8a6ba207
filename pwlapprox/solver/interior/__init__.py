"""A cold solve of a huge LP: an interior-point method that factors its equations directly."""
