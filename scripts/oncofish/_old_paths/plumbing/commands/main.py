from oncofish.cli.main import main as main
