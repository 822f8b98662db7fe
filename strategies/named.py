"""The strategies that any problem can ask for by name."""

from colgen import Strategy
from strategies.deletion import CapPool
from strategies.policies import BestColumns
from strategies.smoothing import Smoothing

AUTO = Strategy(deletion=CapPool(), stabiliser=Smoothing())
TEXTBOOK = Strategy(policy=BestColumns(1))
