rule smooth:
    """Spread a prior over the box that encloses the counts."""
    input:
        "<results>/samples/{sample}/sample.json",
    output:
        "<results>/samples/{sample}/smoothed.json",
    log:
        "<logs>/samples/{sample}/smooth.log",
    conda:
        "../../envs/oncofish.yaml"
    threads: 1
    resources:
        mem_mb=requests.memory(300, 40),
        runtime=requests.minutes(2, 0.2),
    params:
        settings=settings_of("smooth", "smooth"),
    shell:
        step("smooth")


rule fit:
    """Fit the hierarchical log-linear model."""
    input:
        "<results>/samples/{sample}/smoothed.json",
    output:
        "<results>/samples/{sample}/model.json",
    log:
        "<logs>/samples/{sample}/fit.log",
    conda:
        "../../envs/oncofish.yaml"
    threads: 1
    resources:
        mem_mb=requests.memory(700, 400),
        runtime=requests.minutes(10, 10),
    params:
        settings=settings_of("fit", "fit"),
    shell:
        step("fit")


rule associations:
    """Test which genes change together, apart from the fit."""
    input:
        "<results>/samples/{sample}/sample.json",
    output:
        "<results>/samples/{sample}/associations.json",
    log:
        "<logs>/samples/{sample}/associations.log",
    conda:
        "../../envs/oncofish.yaml"
    threads: 1
    resources:
        mem_mb=requests.memory(300, 60),
        runtime=requests.minutes(5, 5),
    params:
        settings=settings_of("associations", "seed", "associations.level"),
    shell:
        step("associations")
