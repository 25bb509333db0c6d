"""The judge: gaps of devices, and regrets of played sequences."""
