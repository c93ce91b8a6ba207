"""From a function that builds the model to a model and a direction."""
