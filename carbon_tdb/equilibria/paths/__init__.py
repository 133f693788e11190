"""One mixture through temperature: heating, Scheil cooling, and the blend search."""
