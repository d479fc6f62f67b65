from oncofish.method.simulate import check_mixing as check_mixing
from oncofish.method.simulate import plan_chain as plan_chain
from oncofish.method.simulate import simulate as simulate
