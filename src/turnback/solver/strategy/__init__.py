"""A strategy says which moves are open to each train. All are derived from the layout."""
