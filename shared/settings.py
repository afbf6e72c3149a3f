"""What every service is told at its start, by flag or by an APRONPLAN_ variable."""

from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import Field, SecretStr, ValidationError
from pydantic_settings import BaseSettings, SettingsConfigDict

from shared.problems import InputError, problem_from

PREFIX = "APRONPLAN_"
Token = Annotated[SecretStr, Field(min_length=16)]
Url = Annotated[str, Field(pattern=r"^https?://\S+$")]


class ServiceSettings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix=PREFIX, env_ignore_empty=True)

    host: str = "127.0.0.1"
    port: int = Field(ge=0, le=65535)
    data_dir: Path

    @classmethod
    def load(cls, **flags: Any) -> Self:
        """Flags that were given win over the environment."""
        try:
            return cls(**{name: value for name, value in flags.items() if value is not None})
        except ValidationError as error:
            problems = []
            for detail in error.errors():
                name = str(detail["loc"][0])
                problem = problem_from({**detail, "input": "***"} if "token" in name else detail)
                problems.append(problem.model_copy(update={"place": f"{PREFIX}{name.upper()}"}))
            raise InputError(problems) from None
