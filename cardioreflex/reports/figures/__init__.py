"""The report's figures: charts, ECG strips, scales, grade marks and the logo."""
