"""The machine's own inputs and outputs, as points. Each kind loads only when named."""
