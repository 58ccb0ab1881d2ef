"""How every command writes: it locks its folder, checks its `Destination`, and stages its files."""
