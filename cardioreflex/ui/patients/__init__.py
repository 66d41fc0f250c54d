"""The "Patients" page: finding or adding a patient, and what the archive holds of them."""
