rule lineage:
    """Build trees over the cells' states, one for each kind of events."""
    input:
        sample="<results>/samples/{sample}/sample.json",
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


session.only_if(LINEAGES, rules.lineage)
