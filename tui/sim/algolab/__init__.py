"""AlgoLab: REST endpoints and a WebSocket."""
