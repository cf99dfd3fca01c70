"""The methods by family, and the contract that they all keep. `registry` lists them."""
