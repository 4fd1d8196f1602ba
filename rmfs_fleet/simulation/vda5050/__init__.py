"""Simulated VDA 5050 vehicles. They share no logic with master control, and forgive it nothing."""
