"""What every route shares: access, body limits, errors, transactions and paging."""
