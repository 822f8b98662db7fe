Route #1: 1 11 15
Route #2: 3 6 13
Route #3: 9 2
Route #4: 12 5 8 14 4 7 10
Cost 409
