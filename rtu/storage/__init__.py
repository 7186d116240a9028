"""Non-volatile memory: records that outlast a restart and a power cut."""
