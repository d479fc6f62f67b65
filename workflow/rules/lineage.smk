LINEAGE_FIGURES = [f"lineage_{kind}" for kind in LINEAGES]


rule lineage:
    """Build trees over the cells' states, one for each kind of events."""
    input:
        sample=counts_of_sample,
        model=["<results>/samples/{sample}/model.json"] if "model" in LINEAGES else [],
    output:
        trees=in_formats(
            "<results>/samples/{sample}/lineage", LINEAGES or ["gene"], TREE_FORMATS
        ),
    log:
        "<logs>/samples/{sample}/lineage.log",
    conda:
        "../../envs/oncofish.yaml"
    threads: 1
    resources:
        mem_mb=per_sample.memory(700, 150),
        runtime=per_sample.minutes(8 if config["lineage"]["exact"] else 5, 5, power=2),
    params:
        settings=settings_of("lineage", "seed", "lineage.events", "lineage.exact"),
    shell:
        "oncofish step lineage --sample {input.sample:q} --model {input.model:q}"
        " --trees {output.trees:q} --seed {params.settings[seed]:q}"
        " --events {params.settings[events]:q} --exact {params.settings[exact]:q}"
        " --log {log:q}"


rule lineage_figures:
    """Draw a sample's lineage trees."""
    input:
        sample=counts_of_sample,
        clones=of("clones", "clones.json"),
        lineages=in_formats("<results>/samples/{sample}/lineage", LINEAGES, ["json"]),
    output:
        figures=sample_drawings(LINEAGE_FIGURES or ["lineage_gene"]),
    log:
        "<logs>/samples/{sample}/lineage_figures.log",
    conda:
        "../../envs/oncofish.yaml"
    threads: 1
    resources:
        mem_mb=per_sample.memory(600, 100),
        runtime=per_sample.minutes(3, 1),
    params:
        settings=settings_of("figures", "lineage.most_nodes"),
    shell:
        "oncofish step figures --sample {input.sample:q} --clones {input.clones:q}"
        " --lineages {input.lineages:q} --figures {output.figures:q}"
        " --most-nodes {params.settings[most_nodes]:q} --log {log:q}"


session.only_if(LINEAGES, rules.lineage, rules.lineage_figures)
session.part_of("lineage", rules.lineage, rules.lineage_figures)
