FIGURES = sample_figures(config)
ANALYSIS_KEYS = [
    "seed",
    "genes",
    "read",
    "smooth",
    "fit",
    "associations",
    "simulate",
    "convert",
    "trees",
    "support",
    "lineage",
    "paper",
]


rule figures:
    """Draw one sample's figures."""
    input:
        sample="<results>/samples/{sample}/sample.json",
        clones="<results>/samples/{sample}/clones.json",
        model="<results>/samples/{sample}/model.json",
        plan="<results>/samples/{sample}/chain.json",
        mixing="<results>/samples/{sample}/mixing.json",
        tested="<results>/samples/{sample}/associations.json",
        events="<results>/samples/{sample}/events.json",
        distance="<results>/samples/{sample}/trees/distance.json",
        branching="<results>/samples/{sample}/trees/branching.json",
        lineages=in_formats("<results>/samples/{sample}/lineage", LINEAGES, ["json"]),
    output:
        figures=drawings(
            "<results>/samples/{sample}/figures", FIGURES, "Samples", sample="{sample}"
        ),
    log:
        "<logs>/samples/{sample}/figures.log",
    conda:
        "../../envs/oncofish.yaml"
    threads: 1
    resources:
        mem_mb=per_sample.memory(600, 100),
        runtime=per_sample.minutes(5, 1),
    params:
        settings=settings_of("figures", "lineage.most_nodes"),
    shell:
        step(
            "figures",
            "sample clones model plan mixing tested events distance branching lineages",
            "figures",
        )


rule summary:
    """Gather one sample's findings, with the settings and versions that made them."""
    input:
        sample="<results>/samples/{sample}/sample.json",
        clones="<results>/samples/{sample}/clones.json",
        model="<results>/samples/{sample}/model.json",
        plan="<results>/samples/{sample}/chain.json",
        mixing="<results>/samples/{sample}/mixing.json",
        tested="<results>/samples/{sample}/associations.json",
        events="<results>/samples/{sample}/events.json",
    output:
        summary="<results>/samples/{sample}/summary.json",
    log:
        "<logs>/samples/{sample}/summary.log",
    conda:
        "../../envs/oncofish.yaml"
    threads: 1
    resources:
        mem_mb=per_sample.memory(300, 20),
        runtime=per_sample.minutes(2, 0.1),
    params:
        settings=settings_of(
            "summary",
            config={key: config[key] for key in ANALYSIS_KEYS},
            versions=None if USES_CONDA else versions(),
        ),
    shell:
        step("summary", "sample clones model plan mixing tested events", "summary")
