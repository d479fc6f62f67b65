rule convert:
    """Convert the simulated cells to weighted event sets."""
    input:
        SAMPLE + "/sample.json",
        SIMULATIONS,
    output:
        SAMPLE + "/events.tsv",
        SAMPLE + "/events.json",
    log:
        LOGS + "/convert.log",
    conda:
        "../../envs/oncofish.yaml"
    params:
        settings=settings_of("convert", "convert"),
    shell:
        "oncofish step convert " + ARGUMENTS


rule trees:
    """Build the distance tree and the branching."""
    input:
        SAMPLE + "/events.tsv",
        SAMPLE + "/events.json",
    output:
        in_formats(SAMPLE + "/trees", ["distance", "branching"], TREE_FORMATS),
    log:
        LOGS + "/trees.log",
    conda:
        "../../envs/oncofish.yaml"
    params:
        settings=settings_of("trees", "trees.pseudo_count"),
    shell:
        "oncofish step trees " + ARGUMENTS
