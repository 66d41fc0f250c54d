"""The frame around the four pages: the application, its top bar, menu and dialogs."""
