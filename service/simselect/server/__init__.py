"""The service: its routes in `api`, and the replica that stands behind them."""
