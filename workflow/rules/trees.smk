# Without them, doubled nuclei are told by their ploidy or their median count.
DOUBLED_CLONES = (
    of("clones", "clones.json") if config["convert"]["halve_doubled"] else []
)


rule convert:
    """Convert the simulated cells to weighted event sets."""
    input:
        sample=counts_of_sample,
        clones=DOUBLED_CLONES,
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
        "oncofish step convert --sample {input.sample:q} --clones {input.clones:q}"
        " --simulations {input.simulations:q} --sets {output.sets:q}"
        " --events {output.events:q} --ladder-weight {params.settings[ladder_weight]:q}"
        " --least-share {params.settings[least_share]:q}"
        " --halve-doubled {params.settings[halve_doubled]:q} --log {log:q}"


rule trees:
    """Build the distance tree and the branching."""
    input:
        sets="<results>/samples/{sample}/events.tsv",
        events="<results>/samples/{sample}/events.json",
        sample=counts_of_sample,
        clones=DOUBLED_CLONES,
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
        "oncofish step trees --sets {input.sets:q} --events {input.events:q}"
        " --sample {input.sample:q} --clones {input.clones:q}"
        " --distance-files {output.distance_files:q}"
        " --branching-files {output.branching_files:q} --folder={wildcards.sample:q}"
        " --seed {params.settings[seed]:q}"
        " --pseudo-count {params.settings[pseudo_count]:q}"
        " --replicates {params.settings[replicates]:q}"
        " --ladder-weight {params.settings[ladder_weight]:q}"
        " --halve-doubled {params.settings[halve_doubled]:q} --log {log:q}"


session.part_of("paper", rules.convert, rules.trees)
