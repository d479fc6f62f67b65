rule plan:
    """Choose the chain's length on pilot cells."""
    input:
        SAMPLE + "/model.json",
        SAMPLE + "/smoothed.json",
    output:
        SAMPLE + "/chain.json",
    log:
        LOGS + "/plan.log",
    conda:
        "../../envs/oncofish.yaml"
    params:
        settings=settings_of("plan", "seed", "simulate.steps", "simulate.jumps"),
    shell:
        "oncofish step plan " + ARGUMENTS


rule simulate:
    """Move one population of diploid cells to the model's distribution."""
    input:
        SAMPLE + "/model.json",
        SAMPLE + "/chain.json",
    output:
        SAMPLE + "/simulations/{k}.tsv",
    log:
        LOGS + "/simulate-{k}.log",
    conda:
        "../../envs/oncofish.yaml"
    params:
        settings=settings_of("simulate", "seed", "simulate.cells"),
    shell:
        "oncofish step simulate " + ARGUMENTS


rule check:
    """Check that the simulations have mixed."""
    input:
        SAMPLE + "/model.json",
        SIMULATIONS,
    output:
        SAMPLE + "/mixing.json",
    log:
        LOGS + "/check.log",
    conda:
        "../../envs/oncofish.yaml"
    params:
        settings=settings_of("check"),
    shell:
        "oncofish step check " + ARGUMENTS
