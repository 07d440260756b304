"""The methods that the search is measured against: the paper's placers and router."""
