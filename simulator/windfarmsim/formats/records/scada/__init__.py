"""Turbines' measurements, from SCADA, masts or a market, as a Dataset."""
