"""What all calls to paid services share: the rate limit, the retries, the spending cap and the journal."""
