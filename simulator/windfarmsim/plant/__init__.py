"""What stands between the turbines and the grid."""
