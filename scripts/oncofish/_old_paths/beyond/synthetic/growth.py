from oncofish.synthetic.growth import growth as growth
