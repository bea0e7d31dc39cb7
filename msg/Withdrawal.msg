# Takes back a hint, as if it had never been given.

string speaker

# The text of its Reply. Empty means that speaker's last hint.
string text
