"""What the stages share: how one is declared, what it is given, and the work that several of them do."""
