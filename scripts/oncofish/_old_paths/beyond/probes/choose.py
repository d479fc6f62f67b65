from oncofish.panel_design.choose import choose_probes as choose_probes
