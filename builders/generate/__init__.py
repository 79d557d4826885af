"""Good points for any N without a catalog, and relaxing a user's own: all in linear memory."""
