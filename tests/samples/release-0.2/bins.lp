\ Synthetic: five items go into the fewest of four bins.
Minimize
 bins: use1 + use2 + use3 + use4
Subject To
 room1: 6 put1_1 + 6 put2_1 + 5 put3_1 + 5 put4_1 + 7 put5_1 - 10 use1 <= 0
 room2: 6 put1_2 + 6 put2_2 + 5 put3_2 + 5 put4_2 + 7 put5_2 - 10 use2 <= 0
 room3: 6 put1_3 + 6 put2_3 + 5 put3_3 + 5 put4_3 + 7 put5_3 - 10 use3 <= 0
 room4: 6 put1_4 + 6 put2_4 + 5 put3_4 + 5 put4_4 + 7 put5_4 - 10 use4 <= 0
 item1: put1_1 + put1_2 + put1_3 + put1_4 = 1
 item2: put2_1 + put2_2 + put2_3 + put2_4 = 1
 item3: put3_1 + put3_2 + put3_3 + put3_4 = 1
 item4: put4_1 + put4_2 + put4_3 + put4_4 = 1
 item5: put5_1 + put5_2 + put5_3 + put5_4 = 1
Binary
 use1 put1_1 put2_1 put3_1 put4_1 put5_1
 use2 put1_2 put2_2 put3_2 put4_2 put5_2
 use3 put1_3 put2_3 put3_3 put4_3 put5_3
 use4 put1_4 put2_4 put3_4 put4_4 put5_4
End
