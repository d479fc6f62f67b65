rule smooth:
    """Spread a prior over the box that encloses the counts."""
    input:
        sample=counts_of_sample,
    output:
        smoothed="<results>/samples/{sample}/smoothed.json",
    log:
        "<logs>/samples/{sample}/smooth.log",
    conda:
        "../../envs/oncofish.yaml"
    threads: 1
    resources:
        mem_mb=per_sample.memory(300, 40),
        runtime=per_sample.minutes(2, 0.2),
    params:
        settings=settings_of("smooth", "smooth.prior", "smooth.doubles"),
    shell:
        "oncofish step smooth --sample {input.sample:q} --smoothed {output.smoothed:q}"
        " --prior {params.settings[prior]:q} --doubles {params.settings[doubles]:q}"
        " --log {log:q}"


rule fit:
    """Fit the hierarchical log-linear model."""
    input:
        smoothed="<results>/samples/{sample}/smoothed.json",
    output:
        model="<results>/samples/{sample}/model.json",
    log:
        "<logs>/samples/{sample}/fit.log",
    conda:
        "../../envs/oncofish.yaml"
    threads: 1
    resources:
        mem_mb=per_sample.memory(700, 400),
        runtime=per_sample.minutes(10, 10),
    params:
        settings=settings_of("fit", *(f"fit.{key}" for key in config["fit"])),
    shell:
        "oncofish step fit --smoothed {input.smoothed:q} --model {output.model:q}"
        " --interactions {params.settings[interactions]:q}"
        " --penalty {params.settings[penalty]:q}"
        " --criterion {params.settings[criterion]:q}"
        " --method {params.settings[method]:q} --log {log:q}"


rule associations:
    """Test which genes change together, apart from the fit."""
    input:
        sample=counts_of_sample,
        clones=of("clones", "clones.json"),
    output:
        tested="<results>/samples/{sample}/associations.json",
    log:
        "<logs>/samples/{sample}/associations.log",
    conda:
        "../../envs/oncofish.yaml"
    threads: 1
    resources:
        mem_mb=per_sample.memory(300, 60),
        runtime=per_sample.minutes(5, 5),
    params:
        settings=settings_of("associations", "seed", "associations.level"),
    shell:
        "oncofish step associations --sample {input.sample:q} --clones {input.clones:q}"
        " --tested {output.tested:q} --folder={wildcards.sample:q}"
        " --seed {params.settings[seed]:q} --level {params.settings[level]:q}"
        " --log {log:q}"


session.part_of("paper", rules.associations)
if not NEEDS_MODEL:
    session.part_of("paper", rules.smooth, rules.fit)
