"""Time series: SCADA exports, masts, market data and weather."""
