"""What tests the other methods: identities, the paper's checks and its error budget."""
