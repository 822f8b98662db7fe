# colgen solution, version 1: optimal
# Objective value = 4
use1 1
use2 1
use3 1
use4 1
put1_1 1
put2_1 0
put3_1 0
put4_1 0
put5_1 0
put1_2 0
put2_2 1
put3_2 0
put4_2 0
put5_2 0
put1_3 0
put2_3 0
put3_3 1
put4_3 1
put5_3 0
put1_4 0
put2_4 0
put3_4 0
put4_4 0
put5_4 1
