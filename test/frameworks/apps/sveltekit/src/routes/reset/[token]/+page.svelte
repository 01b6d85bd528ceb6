<p>Choose a password</p>
