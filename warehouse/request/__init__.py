"""What a user asks for: one frozen, typed class per command. Flags, help and Python signatures come from these."""
