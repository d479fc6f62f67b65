rule convert:
    """Convert the simulated cells to weighted event sets."""
    input:
        sample="<results>/samples/{sample}/sample.json",
        clones="<results>/samples/{sample}/clones.json",
        simulations=SIMULATIONS,
    output:
        sets="<results>/samples/{sample}/events.tsv",
        events="<results>/samples/{sample}/events.json",
    log:
        "<logs>/samples/{sample}/convert.log",
    conda:
        "../../envs/oncofish.yaml"
    threads: 1
    resources:
        mem_mb=per_sample.memory(300, 60),
        runtime=per_sample.minutes(2, 0.5),
    params:
        settings=settings_of(
            "convert", *(f"convert.{key}" for key in config["convert"])
        ),
    shell:
        step("convert", "sample clones simulations", "sets events")


rule trees:
    """Build the distance tree and the branching."""
    input:
        sets="<results>/samples/{sample}/events.tsv",
        events="<results>/samples/{sample}/events.json",
        sample="<results>/samples/{sample}/sample.json",
        clones="<results>/samples/{sample}/clones.json",
    output:
        distance_files=in_formats(
            "<results>/samples/{sample}/trees", ["distance"], TREE_FORMATS
        ),
        branching_files=in_formats(
            "<results>/samples/{sample}/trees", ["branching"], TREE_FORMATS
        ),
    log:
        "<logs>/samples/{sample}/trees.log",
    conda:
        "../../envs/oncofish.yaml"
    threads: 1
    resources:
        mem_mb=per_sample.memory(400, 80),
        runtime=per_sample.minutes(3, 1),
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
        step("trees", "sets events sample clones", "distance_files branching_files")
