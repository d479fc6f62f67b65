rule convert:
    """Convert the simulated cells to weighted event sets."""
    input:
        "<results>/samples/{sample}/sample.json",
        SIMULATIONS,
    output:
        "<results>/samples/{sample}/events.tsv",
        "<results>/samples/{sample}/events.json",
    log:
        "<logs>/samples/{sample}/convert.log",
    conda:
        "../../envs/oncofish.yaml"
    threads: 1
    resources:
        mem_mb=requests.memory(300, 60),
        runtime=requests.minutes(2, 0.5),
    params:
        settings=settings_of("convert", "seed", "convert"),
    shell:
        step("convert")


rule trees:
    """Build the distance tree and the branching."""
    input:
        "<results>/samples/{sample}/events.tsv",
        "<results>/samples/{sample}/events.json",
        "<results>/samples/{sample}/sample.json",
    output:
        in_formats(
            "<results>/samples/{sample}/trees", ["distance", "branching"], TREE_FORMATS
        ),
    log:
        "<logs>/samples/{sample}/trees.log",
    conda:
        "../../envs/oncofish.yaml"
    threads: 1
    resources:
        mem_mb=requests.memory(400, 80),
        runtime=requests.minutes(3, 1),
    params:
        settings=settings_of(
            "trees",
            "seed",
            "trees.pseudo_count",
            "support.replicates",
            "convert.ladder_weight",
            "convert.halve_doubled",
        ),
    shell:
        step("trees")
