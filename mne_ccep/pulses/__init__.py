"""What was stimulated when: sites, events, markers, triggers and the search."""
