"""What every stage shares: errors, settings, findings, paths and IRIs."""
