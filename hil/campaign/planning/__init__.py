"""What a campaign is asked to do, and which run each case needs next."""
