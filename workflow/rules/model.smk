rule smooth:
    """Spread a prior over the box that encloses the counts."""
    input:
        sample="<results>/samples/{sample}/sample.json",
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
        step("smooth", "sample", "smoothed")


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
        step("fit", "smoothed", "model")


rule associations:
    """Test which genes change together, apart from the fit."""
    input:
        sample="<results>/samples/{sample}/sample.json",
        clones="<results>/samples/{sample}/clones.json",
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
        step("associations", "sample clones", "tested")
