# Changes a landmark during a search. Hints that were given before keep their meaning.
# With no old name it draws one, with no new name it deletes one, and with both it renames one.

string old_name
string new_name

# To draw: x and y of each corner, in the map frame.
float64[] polygon
